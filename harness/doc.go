// Package harness runs 6502 code against a disc image, with no emulator.
//
// A [Machine] is a processor, 64K of memory and a small MOS. Every entry point
// jumps through its vector in page 2, so a program can intercept any call. At
// the end of each vector is a trap, where the filing calls go to package filing
// and the console calls to the host. There is no screen, sound or other hardware.
//
// A machine can record its filing calls as a trace, and [Replay] checks a trace,
// whether from here or from a real ROM. docs/harness.md has the format.
package harness
