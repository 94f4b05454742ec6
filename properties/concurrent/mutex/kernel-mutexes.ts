import type { Mutex } from "../../../impl/locks/mutex";
import { SpinQueue } from "../../../impl/locks/spin-queue";
import { Task } from "../../../impl/locks/task";
import { monitored, type MonitoredMutex } from "./monitor";

/** The Linux mutexes of one execution of the kernel, each held to the model of the mutex. */
export class KernelMutexes {
  /** One for each thread, in their order. */
  readonly tasks: Task[];
  private readonly mutexes: MonitoredMutex[] = [];

  constructor(
    private readonly MutexClass: typeof Mutex,
    threads: readonly string[],
  ) {
    this.tasks = threads.map((name, index) => new Task(index + 1, name));
  }

  readonly newMutex = (name: string): Mutex => {
    const mutex = new (monitored(this.MutexClass))(name, new SpinQueue(`${name}.osq`, this.tasks));
    this.mutexes.push(mutex);
    return mutex;
  };

  checkStep(): void {
    for (const mutex of this.mutexes) mutex.checkStep();
  }

  checkAtRest(): void {
    for (const mutex of this.mutexes) mutex.checkAtRest();
  }
}
