declare module 'dcmjs' {
  type Attributes = Record<string, unknown>
  const dcmjs: {
    data: {
      DicomDict: new (meta: Attributes) => { dict: Attributes; write(): ArrayBuffer }
      DicomMetaDictionary: { denaturalizeDataset(byKeyword: Attributes): Attributes }
    }
  }
  export default dcmjs
}
