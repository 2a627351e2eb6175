/** Node's own modules load slowly once a flag has changed, and by this time they are loaded. */
const settledMs = 1000;

/**
 * On a machine with much memory, V8 lets the heap grow to four times what is in use before it
 * collects. With 100,000 files that is hundreds of megabytes, which the builds can use better.
 */
export function keepHeapSmall(): void {
  setTimeout(async () => {
    const { setFlagsFromString } = await import('node:v8');
    setFlagsFromString('--heap-growing-percent=10');
  }, settledMs).unref();
}
