// Profiles refer to rules by id, so every rule must be registered first.
import "../concurrent-rules";
import "../observations";
import "../operations";
import "../walk-marks";
import { FREEBSD } from "./freebsd";
import { LINUX, LINUX_2_6 } from "./linux";
import { POSIX } from "./posix";
import { Profile } from "./profile";

export const PROFILES = {
  linux: new Profile(LINUX),
  posix: new Profile(POSIX),
  freebsd: new Profile(FREEBSD),
  "linux-2.6": new Profile(LINUX_2_6),
};

export type ProfileName = keyof typeof PROFILES;
