export { writeInterfileImage } from './write-image'
export { writeInterfileSinogram } from './write-sinogram'
