// Package harness runs 6502 code against a disc image, with no emulator.
//
// A [Machine] is a processor, 64K of memory and a small MOS, which is what Acorn
// calls its operating system. A program calls the MOS at fixed entry points, such
// as OSFILE. Each jumps through a vector, a pointer in memory from &200 (Acorn
// writes hexadecimal with "&"), so a program can intercept any call. At the end of
// each vector is a trap, where the filing calls go to package filing and the
// console calls to the host. Paged ROMs may add a language and
// commands. There is no screen, sound or other hardware.
//
// A machine can record its filing calls as a trace, and [Replay] checks a trace,
// whether from here or from a real ROM. docs/harness.md has the format.
package harness
