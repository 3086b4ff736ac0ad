// Package info collects the text of the INFO command. Each part of the server
// adds its own fields, so no package needs to know them all.
package info

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Section is a heading of INFO.
type Section int

// The sections, in the order that they are printed.
const (
	Server Section = iota
	TLS
	Clients
	Memory
	Persistence
	Stats
	Replication
	CPU
	Hotkeys
	Modules
	Commandstats
	Errorstats
	Latencystats
	Cluster
	Keyspace
	Sentinel
	sectionCount
)

func (s Section) String() string {
	return [...]string{
		"Server", "TLS", "Clients", "Memory", "Persistence", "Stats", "Replication", "CPU",
		"Hotkeys", "Modules", "Commandstats", "Errorstats", "Latencystats", "Cluster", "Keyspace", "Sentinel",
	}[s]
}

// selectedBy reports whether an argument of INFO asks for the section.
func (s Section) selectedBy(name string) bool {
	switch strings.ToLower(name) {
	case "all", "everything":
		return true
	case "default":
		return s != TLS && s != Hotkeys && s != Commandstats && s != Latencystats
	default:
		return strings.EqualFold(name, s.String())
	}
}

// A Registry holds the functions that write each section. The zero value is ready to use.
type Registry struct {
	writers   [sectionCount][]func(*Writer)
	resetters []func()
	only      []Section
}

// Restrict limits INFO to these sections. By default it has all except Sentinel.
func (r *Registry) Restrict(sections ...Section) { r.only = sections }

func (r *Registry) has(s Section) bool {
	if s == TLS && r.writers[s] == nil {
		return false // Redis has no such section, so only a server that uses TLS shows it.
	}
	return slices.Contains(r.only, s) || r.only == nil && s != Sentinel
}

// Add registers a function that writes fields whenever the section is asked for.
func (r *Registry) Add(s Section, write func(*Writer)) {
	r.writers[s] = append(r.writers[s], write)
}

// OnResetStats registers a function that CONFIG RESETSTAT calls.
func (r *Registry) OnResetStats(reset func()) { r.resetters = append(r.resetters, reset) }

// ResetStats zeroes the statistics of every part of the server.
func (r *Registry) ResetStats() {
	for _, reset := range r.resetters {
		reset()
	}
}

// Render returns the text of the named sections, or of the default sections if
// names is empty.
func (r *Registry) Render(names []string) []byte {
	if len(names) == 0 {
		names = []string{"default"}
	}
	w := Writer{make([]byte, 0, 8<<10)}
	for s := range sectionCount {
		if !r.has(s) || !slices.ContainsFunc(names, s.selectedBy) {
			continue
		}
		if len(w.text) > 0 {
			w.text = append(w.text, "\r\n"...)
		}
		w.text = fmt.Appendf(w.text, "# %v\r\n", s)
		for _, write := range r.writers[s] {
			write(&w)
		}
	}
	return w.text
}

// A Writer writes the fields of a section.
type Writer struct{ text []byte }

// Field writes a line "name:value".
func (w *Writer) Field(name, format string, args ...any) {
	w.text = append(fmt.Appendf(w.beginLine(name), format, args...), "\r\n"...)
}

func (w *Writer) beginLine(name string) []byte { return append(append(w.text, name...), ':') }

// Int writes a number.
func (w *Writer) Int(name string, n int) {
	w.text = append(strconv.AppendInt(w.beginLine(name), int64(n), 10), "\r\n"...)
}

// String writes a text.
func (w *Writer) String(name, s string) {
	w.text = append(append(w.beginLine(name), s...), "\r\n"...)
}

// Bool writes 1 or 0.
func (w *Writer) Bool(name string, b bool) {
	n := 0
	if b {
		n = 1
	}
	w.Int(name, n)
}

// Bytes writes a size twice: as a number, and as name_human for people.
func (w *Writer) Bytes(name string, n int) {
	w.Int(name, n)
	w.String(name+"_human", HumanBytes(n))
}

// HumanBytes returns a size such as "967.13K".
func HumanBytes(n int) string {
	const units = "KMGTPE"
	if n < 1024 {
		return fmt.Sprintf("%dB", n)
	}
	size, unit := float64(n)/1024, 0
	for ; size >= 1024; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.2f%c", size, units[unit])
}
