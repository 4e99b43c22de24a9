// Package view is what a Unix program sees of a disc, or of a folder of discs: nodes, names,
// modes and errors. It knows no FUSE library, and does everything through package filing.
//
// A [View] has a method for each thing that a kernel asks. It keeps a node for each inode that
// the kernel knows, and no other cache: names and attributes come from filing each time. It tells
// the kernel what has gone stale through a [Cache]. It is for one goroutine at a time.
//
// What it adds to filing is programs' habits. Each has a file that starts with its rule, and
// tests in habits_test.go and apple_test.go that replay real programs' calls:
//
//	habit_new.go        a file is made, and then given its details in any order
//	habit_saves.go      a file is saved by replacing it with another
//	habit_temporary.go  the names that are used on the way; add a new one there
//	habit_sidecars.go   NAME and NAME.inf are copied, moved and deleted as a pair
//	habit_deleted.go    a file that is deleted while it is open is renamed instead
//	habit_apple.go      macOS's own attributes, files and folders
//
// A process id may sharpen a rule, but no rule needs one: see [Caller].
package view
