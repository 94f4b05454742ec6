import {
  appendFile,
  copyFile,
  freadFile,
  fwriteFile,
  readFile,
  readStream,
  writeFile,
  writeStream,
} from "./files";
import { opendir, scandir } from "./listings";
import type { Method } from "./method";
import type { NodeOp } from "./signatures";
import { exists, mkdirp, realpath, rm } from "./trees";

/** The rules and the program of each method. */
export const METHODS: Record<NodeOp, Method> = {
  readFile,
  writeFile,
  appendFile,
  freadFile,
  fwriteFile,
  fappendFile: fwriteFile,
  readStream,
  writeStream,
  copyFile,
  exists,
  realpath,
  mkdirp,
  rm,
  scandir,
  opendir,
};
