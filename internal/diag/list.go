package diag

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// A Message is one error or warning about an input.
type Message struct {
	File    string `json:"file"`
	Line    int    `json:"line"`   // from 1; 0 if the message is about no one line
	Column  int    `json:"column"` // in characters, from 1
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
	Source  string `json:"source,omitempty"` // the text of the line
	Length  int    `json:"length,omitempty"` // characters at fault, from Column
}

// At returns a message about the text of span.
func At(span Span, message, hint string) Message {
	m := Message{Message: message, Hint: hint}
	if span.Source == nil {
		return m
	}
	text := span.Source.Text
	start := min(span.Start, len(text))
	from := strings.LastIndexByte(text[:start], '\n') + 1
	line, _, _ := strings.Cut(text[from:], "\n")
	m.File, m.Source = span.Source.Name, strings.TrimRight(line, "\r")
	m.Line = strings.Count(text[:from], "\n") + 1
	m.Column = utf8.RuneCountInString(text[from:start]) + 1
	m.Length = utf8.RuneCountInString(text[start:max(start, min(span.End, from+len(m.Source)))])
	return m
}

// String returns "file:line:column: message", without the parts that are unknown.
func (m Message) String() string {
	switch {
	case m.Line > 0:
		return fmt.Sprintf("%s:%d:%d: %s", m.File, m.Line, m.Column, m.Message)
	case m.File != "":
		return m.File + ": " + m.Message
	}
	return m.Message
}

// A List is every fault found in an input. It is the error type for bad input.
type List []Message

// Error returns the messages and their hints, one to a line.
func (l List) Error() string {
	var lines []string
	for _, m := range l {
		lines = append(lines, m.String())
		if m.Hint != "" {
			lines = append(lines, "hint: "+m.Hint)
		}
	}
	return strings.Join(lines, "\n")
}

// Fail returns an error of one message.
func Fail(span Span, message, hint string) error {
	return List{At(span, message, hint)}
}
