// Package diag describes faults in users' files as data: where, what, and what
// to type instead. Only the command prints them.
package diag

// A Source is the text of one file, decoded to UTF-8.
type Source struct {
	Name string
	Text string
}

// A Span is the bytes [Start, End) of a source. The zero Span is nowhere.
type Span struct {
	Source     *Source
	Start, End int
}
