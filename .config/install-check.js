export default { files: ['spec/install/*.check.ts'] };
