// A small file system in memory with only promises. Each call is atomic, but for the race that is asked for.

const { constants } = require("node:fs");
const { setImmediate, setTimeout } = require("node:timers/promises");

const WAITS = { promise: async () => {}, turn: () => setImmediate(), timer: () => setTimeout(1) };

function fail(code) {
  throw Object.assign(new Error(code), { code });
}

/** `race` names the call that waits between its check and its act, `wait` how, and `faults` what is wrong even with no race. */
module.exports = ({ race, wait = "promise", faults = [] }) =>
  function makeFs() {
    let inodes = 0;
    const make = (mode, entries) => ({ ino: ++inodes, mode, entries, names: 1, data: "" });
    const root = make(0o755, new Map());
    const subdirectories = (dir) => [...dir.entries.values()].filter(({ entries }) => entries);
    const holds = (dir, node) => dir === node || subdirectories(dir).some((child) => holds(child, node));

    function place(path) {
      const names = path.split("/").filter(Boolean);
      const name = names.pop();
      const dir = names.reduce((at, next) => {
        const found = at.entries.get(next) ?? fail("ENOENT");
        return found.entries ? found : fail("ENOTDIR");
      }, root);
      return { dir, name, node: name === undefined ? root : dir.entries.get(name) };
    }
    const find = (path) => place(path).node ?? fail("ENOENT");
    const vacancy = (path) => (place(path).node ? fail("EEXIST") : place(path));
    const add = ({ dir, name }, node) => void dir.entries.set(name, node);
    const remove = ({ dir, name, node }) => void (dir.entries.delete(name) && node.names--);

    const describe = (node) => ({
      ino: node.ino,
      mode: faults.includes("mode") ? 0o700 : node.mode,
      nlink: node.entries && node.names ? 2 + subdirectories(node).length : node.names,
      uid: 0,
      gid: 0,
      size: node.data.length,
      isDirectory: () => Boolean(node.entries),
      isFile: () => !node.entries,
    });

    /** `check` throws, or gives the act. */
    const call =
      (name, check) =>
      async (...parameters) => {
        await WAITS[wait]();
        const act = check(...parameters);
        if (race === name) await WAITS[wait]();
        return act();
      };

    const handleOf = (node) => ({
      write: call("write", (buffer) => {
        const data = node.data + buffer.toString("latin1");
        return () => ((node.data = data), buffer.length);
      }),
      read: async (buffer) => buffer.write(node.data, "latin1"),
      close: async () => {},
    });

    return {
      lstat: call("lstat", (path) => () => describe(find(path))),
      readdir: call("readdir", (path) => () => [...find(path).entries.keys()]),
      mkdir: call("mkdir", (path, mode) => {
        const at = vacancy(path);
        return () => add(at, make(mode, new Map()));
      }),
      open: call("open", (path, flags, mode) => {
        const at = flags & constants.O_EXCL ? vacancy(path) : place(path);
        if (at.node?.entries) fail("EISDIR");
        const node = at.node ?? (flags & constants.O_CREAT ? make(mode) : fail("ENOENT"));
        return () => {
          if (!at.node) add(at, node);
          if (flags & constants.O_TRUNC) node.data = "";
          return handleOf(node);
        };
      }),
      link: call("link", (old, path) => {
        const [node, at] = [find(old), vacancy(path)];
        if (node.entries) fail("EPERM");
        return () => (node.names++, add(at, node));
      }),
      unlink: call("unlink", (path) => {
        if (find(path).entries) fail("EISDIR");
        const at = place(path);
        return () => remove(at);
      }),
      rmdir: call("rmdir", (path) => {
        const { size } = find(path).entries ?? fail("ENOTDIR");
        if (size > 0 && !faults.includes("rmdir")) fail("ENOTEMPTY");
        const at = place(path);
        return () => remove(at);
      }),
      rename: call("rename", (old, path) => {
        const [from, to] = [place(old), place(path)];
        const node = from.node ?? fail("ENOENT");
        if (node.entries && holds(node, to.dir)) fail("EINVAL");
        if (to.node === node) return () => {};
        if (to.node?.entries && holds(to.node, from.dir)) fail("ENOTEMPTY");
        if (to.node && !to.node.entries !== !node.entries) fail(node.entries ? "ENOTDIR" : "EISDIR");
        if (to.node?.entries?.size > 0) fail("ENOTEMPTY");
        return async () => {
          if (to.node) remove(to);
          if (to.node && race === "replace") await WAITS[wait]();
          from.dir.entries.delete(from.name);
          add(to, node);
        };
      }),
    };
  };
