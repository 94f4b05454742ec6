export { newCell } from "./cell";
export { currentThread } from "./context";
export { explore } from "./explore";
export { newLock } from "./lock";
export { minimize } from "./minimize";
export { replay } from "./replay";
export type {
  Budget,
  Cell,
  Failure,
  Lock,
  Program,
  Replay,
  Result,
  Search,
  Step,
  StepEvent,
  Steps,
  Wait,
} from "./types";
