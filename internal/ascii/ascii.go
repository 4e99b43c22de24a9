// Package ascii changes the case of bytes. Acorn text is not UTF-8, so package strings would mangle it.
package ascii

// Upper changes a to z, and nothing else.
func Upper(c byte) byte {
	if c >= 'a' && c <= 'z' {
		return c - 'a' + 'A'
	}
	return c
}
