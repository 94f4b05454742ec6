module.exports = require("pyodide").loadPyodide;
