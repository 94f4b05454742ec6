Object.defineProperty(globalThis, "navigator", { value: { locks: { request: (_, __, use) => use({}) } } });
module.exports = (L = require("@isomorphic-git/lightning-fs")) => new L("a", { db: new L.MemoryBackend() });
