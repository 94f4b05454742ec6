Object.assign(globalThis, require("fake-indexeddb"), globalThis.navigator ? {} : { navigator: {} });
module.exports = () => new (require("@isomorphic-git/lightning-fs"))(crypto.randomUUID());
