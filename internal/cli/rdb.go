package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// saveRDB fetches a snapshot as a replica does (section 15.1). After SYNC the server sends
// either "$length" and so many bytes or, if it does not know the length, "$EOF:mark",
// the bytes, and the mark again.
func (c *client) saveRDB(ctx context.Context) error {
	for _, option := range [][2]string{{"capa", "eof"}, {"rdb-only", "1"}} {
		fmt.Fprintln(c.stderr, "sending REPLCONF", option[0], option[1])
		r, err := c.conn.Do(ctx, "REPLCONF", option[0], option[1])
		if err != nil {
			return lost(err)
		}
		if r.Err() != nil { // an older server sends a snapshot all the same
			fmt.Fprintf(c.stderr, "REPLCONF %s error: %s\n", option[0], r.Text)
		}
	}
	if err := c.conn.Send(ctx, []string{"SYNC"}); err != nil {
		return lost(err)
	}
	socket, in := c.conn.Stream()
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, func() { socket.Close() }) // so that the unfinished file is removed

	header := ""
	for header == "" { // empty lines keep the connection alive while the server saves
		line, err := in.ReadSlice('\n')
		if err != nil {
			return lost(cmp.Or(ctx.Err(), err))
		}
		header = strings.TrimSpace(string(line))
		c.progress.show("The server is preparing the snapshot")
	}
	c.progress.clear()
	mark, marked := strings.CutPrefix(header, "$EOF:")
	size, err := strconv.ParseUint(strings.TrimPrefix(header, "$"), 10, 63)
	switch {
	case marked && mark != "":
		fmt.Fprintf(c.stderr, "SYNC sent to master, writing bytes of bulk transfer until EOF marker to '%s'\n", c.modeArgument)
	case err == nil:
		fmt.Fprintf(c.stderr, "SYNC sent to master, writing %d bytes to '%s'\n", size, c.modeArgument)
	default:
		return errors.New("SYNC with master failed: " + header)
	}

	out := meter{progress: &c.progress}
	err = c.writeFile(c.modeArgument, func(file io.Writer) (err error) {
		out.Writer = file
		if marked {
			err = copyUntil(&out, in, []byte(mark))
		} else {
			_, err = io.CopyN(&out, in, int64(size))
		}
		if err != nil {
			return lost(cmp.Or(ctx.Err(), err))
		}
		return nil
	})
	c.progress.clear()
	if err == nil && marked {
		fmt.Fprintf(c.stderr, "Transfer finished with success after %d bytes\n", out.written)
	} else if err == nil {
		fmt.Fprintln(c.stderr, "Transfer finished with success.")
	}
	return err
}

// copyUntil copies what comes before the mark.
func copyUntil(out io.Writer, in *bufio.Reader, mark []byte) error {
	for {
		if _, err := in.Peek(len(mark)); err != nil {
			return err
		}
		data, _ := in.Peek(in.Buffered())
		end := bytes.Index(data, mark)
		found := end >= 0
		if !found {
			end = len(data) - len(mark) + 1 // the rest may be the beginning of the mark
		}
		if _, err := out.Write(data[:end]); err != nil || found {
			return err
		}
		_, _ = in.Discard(end) // cannot fail, since the bytes are buffered
	}
}

// A meter shows how much has been written.
type meter struct {
	io.Writer
	progress *progress
	written  int64
}

func (m *meter) Write(data []byte) (int, error) {
	n, err := m.Writer.Write(data)
	m.written += int64(n)
	m.progress.show("%s so far", humanBytes(m.written))
	return n, err
}

// writeFile replaces a file only once the new one is whole and on disk, so that a failed
// transfer does not destroy the last backup.
func (c *client) writeFile(name string, fill func(io.Writer) error) error {
	if name == "-" {
		return fill(c.stdout)
	}
	path := name
	if target, err := filepath.EvalSymlinks(name); err == nil {
		path = target
	}
	written, flags, mode := fmt.Sprintf("%s.%d.tmp", path, os.Getpid()), os.O_CREATE|os.O_EXCL, os.FileMode(0o644)
	if old, err := os.Stat(path); err == nil && old.Mode().IsRegular() {
		mode = old.Mode().Perm()
	} else if err == nil {
		written, flags = path, 0 // a pipe or a device cannot be replaced
	}
	file, err := os.OpenFile(written, os.O_WRONLY|flags, mode)
	if err != nil {
		return fmt.Errorf("Error opening '%s': %s", name, reason(err))
	}
	defer file.Close()
	if written == path {
		return fill(file)
	}
	defer os.Remove(written)
	if err := fill(file); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	return os.Rename(written, path)
}
