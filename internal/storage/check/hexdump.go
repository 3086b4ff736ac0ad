package check

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/view"
)

const bytesPerRow = 8

// A hexDump prints a file's fields in order, each in rows of its own: the offset,
// the bytes in hex and as characters, and in the first row a name and a meaning.
type hexDump struct {
	out    *bufio.Writer
	offset int64
}

func (d *hexDump) field(b []byte, name, meaning string) {
	d.rows(b[:min(len(b), view.ItemLimit)], len(b), name, meaning)
}

// rows prints a field of some size, of which head is shown.
func (d *hexDump) rows(head []byte, size int, name, meaning string) {
	at := d.offset
	for row := range slices.Chunk(head, bytesPerRow) {
		line := fmt.Sprintf("%8d  % -*x  %-*s  %-23s  %s", at, 3*bytesPerRow-1, row, bytesPerRow, characters(row), name, meaning)
		fmt.Fprintln(d.out, strings.TrimRight(line, " "))
		at, name, meaning = at+int64(len(row)), "", ""
	}
	if size > len(head) {
		fmt.Fprintf(d.out, "%8d  (%d more bytes)\n", at, size-len(head))
	}
	d.offset += int64(size)
}

func characters(row []byte) []byte {
	row = slices.Clone(row)
	for i, c := range row {
		if c < ' ' || c > '~' {
			row[i] = '.'
		}
	}
	return row
}
