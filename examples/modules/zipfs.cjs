module.exports = require("@yarnpkg/libzip").ZipFS;
