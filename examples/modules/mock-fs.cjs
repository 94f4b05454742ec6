const mock = require("mock-fs");
module.exports = () => (mock({}, { createCwd: false, createTmp: false }), require("fs"));
