package persist

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

// loadAppendOnlyFiles replays files in order. Only the last one may end in an
// incomplete command. That end is truncated only if the file is Rubric's own.
func (p *Persistence) loadAppendOnlyFiles(paths []string, own bool) error {
	err := p.load(paths, keyspace.KeepExpired, func(f *loadedFile) error {
		err := p.loadAppendOnlyFile(f)
		fault, ok := errors.AsType[*aof.Error](err)
		switch {
		case !ok || !fault.Torn || f.path != paths[len(paths)-1]:
			return err
		case !p.Config.AOFLoadTruncated:
			return fmt.Errorf("%w; run rubric-check --fix on it, or set aof-load-truncated yes", err)
		}
		p.Log.Warningf("%s: %v. AOF loaded anyway because aof-load-truncated is enabled; its last %d bytes are dropped.",
			f.path, fault, f.size-fault.Offset)
		if !own {
			return nil
		}
		return p.truncate(f.path, fault.Offset)
	})
	if err == nil {
		p.logLoaded("append only file")
	}
	return err
}

func (p *Persistence) truncate(path string, size int64) error {
	file, err := p.FS.OpenFile(path, os.O_WRONLY)
	if err != nil {
		return err
	}
	return errors.Join(file.Truncate(size), file.Sync(), file.Close())
}

// loadAppendOnlyFile runs a file's commands through a fake client.
func (p *Persistence) loadAppendOnlyFile(f *loadedFile) error {
	var start int64
	hasPreamble, err := aof.HasPreamble(f.Reader)
	if hasPreamble {
		start, err = p.readRDB(f, false)
	}
	if err != nil {
		return err
	}
	r := replayer{Persistence: p, client: p.Clients.NewFake(), buffers: p.newBuffers(), multiAt: -1}
	r.client.Flags |= client.Trusted | client.DenyBlocking
	defer p.Clients.Free(r.client)
	defer r.buffers.close()
	commands := aof.NewReader(f.Reader, start)
	commands.UseBuffers(r.buffers.new)
	return r.replayAll(commands)
}

type replayer struct {
	*Persistence
	client  *client.Client
	buffers *buffers

	// A transaction is held back until its EXEC, so that one which was cut short
	// is not applied at all.
	multiAt int64 // the offset of the open MULTI, or -1
	queued  []loggedCommand
}

type loggedCommand struct {
	command.Request
	offset int64
}

func (r *replayer) replayAll(file *aof.Reader) error {
	for {
		offset := file.Offset()
		args, err := file.Next()
		if err != nil {
			return r.end(err)
		}
		if err := r.take(args, offset); err != nil {
			return err
		}
		if err := r.delayLoading(); err != nil {
			return err
		}
	}
}

func (r *replayer) end(err error) error {
	fault, _ := errors.AsType[*aof.Error](err)
	clean := errors.Is(err, io.EOF)
	switch {
	case r.multiAt >= 0 && (clean || fault != nil && fault.Torn):
		return &aof.Error{Torn: true, Offset: r.multiAt, Reason: "the last MULTI has no EXEC"}
	case clean:
		return nil
	default:
		return err
	}
}

func (r *replayer) take(args [][]byte, offset int64) error {
	inMulti := r.multiAt >= 0
	switch {
	case command.Is(args[0], "multi") && !inMulti:
		r.multiAt, r.queued = offset, r.queued[:0]
		return nil
	case command.Is(args[0], "exec") && inMulti:
		r.multiAt = -1
		defer r.buffers.freeKept()
		for _, queued := range r.queued {
			if err := r.run(queued); err != nil {
				return err
			}
		}
		return nil
	}
	logged := loggedCommand{command.Request{Command: r.Executor.LookupOriginal(args), Args: args}, offset}
	if !belongsInAOF(logged.Command) || !logged.Command.Accepts(len(args)) {
		return &aof.Error{Offset: offset, Reason: whyRefused(args)}
	}
	if !inMulti {
		return r.run(logged)
	}
	logged.Args = make([][]byte, len(args))
	for i, arg := range args {
		logged.Args[i] = r.buffers.keep(arg)
	}
	r.queued = append(r.queued, logged)
	return nil
}

// whyRefused says why a command cannot be replayed. It knows those that make a type
// which Redis 8 has and Rubric does not.
func whyRefused(args [][]byte) string {
	var value string
	switch name := strings.ToLower(string(args[0])); {
	case slices.Contains([]string{"arset", "armset", "arinsert", "arring"}, name):
		value = "an array"
	case name == "vadd":
		value = "a vector set"
	case strings.Contains(name, "."): // as in JSON.SET
		value = "a module's value"
	}
	if value == "" || len(args) < 2 {
		return fmt.Sprintf("%.40q with %d arguments is no command for an AOF", args[0], len(args)-1)
	}
	return fmt.Sprintf("%.40q makes key %.200q %s, which is not supported", args[0], args[1], value)
}

// belongsInAOF reports whether a command may be replayed. This keeps a file from
// reconfiguring or stopping the server. Scripts are allowed, because older
// versions of Redis logged them.
func belongsInAOF(cmd *command.Command) bool {
	return cmd != nil && (cmd.Flags.Has(command.Write|command.MayReplicate) ||
		cmd.Categories&command.CatScripting != 0 || cmd.Name == "select" || cmd.Name == "ping")
}

// run replays a command. The command succeeded when it was logged, so a failure
// now stops the load: the data would not be the same.
func (r *replayer) run(c loggedCommand) error {
	// Only these two may keep a buffer. Another command, such as MSET, could free the new
	// string and then read its argument again.
	if name := c.Command.Name; name == "set" || name == "setnx" {
		store := r.Keys.Store()
		store.Offer(r.buffers.contentOf(c.Args[2]))
		defer store.Offer(nil)
	}
	if err := r.Executor.Replay(r.client, c.Command, c.Args); err != nil {
		return &aof.Error{Offset: c.offset, Reason: fmt.Sprintf("%s failed: %v", c.Command.Name, err)}
	}
	return nil
}
