module.exports = () => new (require("unionfs").Union)().use(require("memfs").memfs().fs);
