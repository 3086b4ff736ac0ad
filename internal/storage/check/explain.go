package check

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/rdb"
)

// Explain is Run for a single file, which it first prints field by field, as far
// as it is understood.
func Explain(out io.Writer, path string) (sound bool, err error) {
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() || filepath.Ext(path) == manifestExt {
		return false, errors.New("--explain takes a single RDB file or AOF")
	}
	var verdict bytes.Buffer
	f, err := checkFile(&verdict, path)
	if err != nil {
		return false, err
	}
	d := &hexDump{out: bufio.NewWriter(out)}
	// Their errors are ignored, because the verdict already reports the same fault.
	if f.snapshot != nil {
		_ = rdb.Explain(file, d.explainField)
	}
	if f.log != nil {
		d.explainCommands(file, f.size)
	}
	if rest := f.size - d.offset; rest > 0 {
		head := make([]byte, min(rest, view.ItemLimit))
		n, _ := file.ReadAt(head, d.offset)
		d.rows(head[:n], int(rest), "?", "not understood")
	}
	fmt.Fprintf(d.out, "\n%s", &verdict)
	return f.fault == nil, d.out.Flush()
}

func (d *hexDump) explainField(f rdb.Field) {
	if !f.Compact {
		d.field(f.Bytes, f.Name, f.Meaning)
		return
	}
	// Uncompressed, a ziplist or an intset is in the file just as it is in memory.
	const pageSize = 1000
	var fields []view.Field
	if page := (view.Page{Count: pageSize}); f.Name == "intset" {
		s := view.IntsetOf(f.Bytes, page)
		fields = slices.Concat(s.Header, s.Contents)
	} else {
		z := view.ZiplistOf(f.Bytes, page)
		fields = z.Header
		for _, e := range z.Entries {
			if e.Content.Size == 0 {
				e.Encoding.Meaning += ": " + e.Content.Meaning
			}
			fields = append(fields, e.PrevLen, e.Encoding, e.Content)
		}
		if z.Page.End() == z.Page.Total {
			fields = append(fields, z.End)
		}
	}
	end := 0
	for _, inner := range fields {
		end = inner.Offset + inner.Size
		d.field(f.Bytes[inner.Offset:end], "  "+inner.Name, inner.Meaning)
	}
	d.field(f.Bytes[end:], "  ...", "the rest of the "+f.Name)
}

// explainCommands lets the reader say where each command ends, and cuts it into lines.
func (d *hexDump) explainCommands(file io.ReaderAt, size int64) {
	r := aof.NewReader(io.NewSectionReader(file, d.offset, size-d.offset), d.offset)
	for {
		args, err := r.Next()
		rest := make([]byte, r.Offset()-d.offset)
		n, _ := file.ReadAt(rest, d.offset)
		if n < len(rest) {
			return
		}
		take := func(n int, name, meaning string) {
			n = min(n, len(rest)) // the file may have changed since it was read
			d.field(rest[:n], name, meaning)
			rest = rest[n:]
		}
		line := func(name, meaning string) { take(bytes.IndexByte(rest, '\n')+1, name, meaning) }
		for bytes.HasPrefix(rest, []byte("#")) && bytes.Contains(rest, []byte("\n")) {
			line("annotation", "")
		}
		if err != nil {
			return
		}
		line("command", fmt.Sprintf("argc is %d", len(args)))
		for i, arg := range args {
			line("  len", strconv.Itoa(len(arg)))
			take(len(arg)+len("\r\n"), fmt.Sprintf("  argv[%d]", i), view.Item(arg).String())
		}
	}
}
