document.title = 'MLAAS Workstation'
