const tasks: Array<() => void> = [];

/** Adds a task for the moment when the app is done and the last spans have not yet been sent. */
export function beforeLastExport(task: () => void): void {
  tasks.push(task);
}

/** Runs those tasks. This can happen more than once, because a process may outlive a signal. */
export function runLastTasks(): void {
  for (const task of tasks) task();
}
