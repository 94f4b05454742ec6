const { BFSRequire, FileSystem, initialize } = require("browserfs");
module.exports = () => (initialize(new FileSystem.InMemory()), BFSRequire("fs"));
