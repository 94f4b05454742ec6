module.exports = () => require("memfs").memfs().fs;
