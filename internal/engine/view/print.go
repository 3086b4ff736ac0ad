package view

import (
	"fmt"
	"strings"
	"text/tabwriter"
)

// A View is a whole reply.
type View interface{ print(*printer) }

// Lines returns a view as aligned text.
func Lines(v View) (lines []string) {
	var text strings.Builder
	p := &printer{tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)}
	v.print(p)
	p.endTable()
	for line := range strings.Lines(text.String()) {
		lines = append(lines, strings.TrimRight(line, " \n"))
	}
	return lines
}

// A printer aligns the cells of successive lines. Each cell ends in a tab. Text
// that may be wider than its number of characters, such as Chinese, goes last in
// a line.
type printer struct{ w *tabwriter.Writer }

func (p *printer) line(format string, operands ...any) { fmt.Fprintf(p.w, format+"\n", operands...) }

func (p *printer) endTable() { _ = p.w.Flush() } // into a strings.Builder, which cannot fail

// page ends a table, and prints a note if it showed only a part.
func (p *printer) page(page Page, what string) {
	p.endTable()
	switch {
	case page.End() < page.Total:
		p.line("(%d of %d %s; go on with FROM %d)", page.Count, page.Total, what, page.End())
	case page.From > 0:
		p.line("(the last %d of %d %s)", page.Count, page.Total, what)
	}
}

func (p *printer) fields(fields ...Field) {
	for _, f := range fields {
		p.line("%s\tat %d\t%s\t%s", f.Name, f.Offset, f.spacedHex(), f.Meaning)
	}
}

func (f Field) spacedHex() string {
	var pairs []string
	for i := 0; i < len(f.Hex); i += 2 {
		pairs = append(pairs, f.Hex[i:i+2])
	}
	return strings.Join(pairs, " ")
}
