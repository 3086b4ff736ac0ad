package persist

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/rdb"
)

func (p *Persistence) dumpCommands() []command.Command {
	return []command.Command{
		{
			Name: "dump", Run: p.dump, Arity: 2, Flags: command.ReadOnly,
			Keys: command.Key(1, command.RO|command.Access), Tips: "nondeterministic_output",
		},
		{
			Name: "restore", Run: p.restore, Arity: -4, Flags: command.Write | command.DenyOOM,
			Categories: command.CatDangerous, Keys: command.Key(1, command.OW|command.Update),
		},
		{
			Name: "restore-asking", Run: p.restore, Arity: -4, Flags: command.Write | command.DenyOOM | command.Asking,
			Categories: command.CatDangerous, Keys: command.Key(1, command.OW|command.Update),
		},
	}
}

// dump is DUMP: it replies with a value in the RDB format.
func (p *Persistence) dump(c *command.Call) error {
	o := c.DB.Read(c.Args[1])
	if o == nil {
		return c.Reply.Null()
	}
	// The payload goes straight into the reply, so that a large value is copied only once.
	start, length := c.Reply.Len(), c.Reply.Defer()
	payload := &replyWriter{reply: c.Reply}
	options, save := p.dumper(o)
	if err := rdb.WritePayload(payload, options, save); err != nil {
		c.Reply.Rewind(start)
		return err
	}
	return c.Reply.SetBulk(length, payload.size)
}

// A replyWriter adds bytes to a reply, and counts them.
type replyWriter struct {
	reply *client.Reply
	size  int
}

func (w *replyWriter) Write(b []byte) (int, error) {
	// Short pieces fill chunks of the usual size. A long one would get a block of its own,
	// which the heap rounds up.
	for piece := range slices.Chunk(b, 4<<10) {
		w.reply.Raw(piece)
	}
	w.size += len(b)
	return len(b), nil
}

// AppendDump appends the payload that RESTORE takes.
func (p *Persistence) AppendDump(dst []byte, o *object.Object) ([]byte, error) {
	options, save := p.dumper(o)
	return rdb.AppendPayload(dst, options, save)
}

// dumper returns how to write the payload of a value.
func (p *Persistence) dumper(o *object.Object) (rdb.Options, func(*rdb.Writer) error) {
	return p.values.Options(p.values.FeaturesOf(o)), func(w *rdb.Writer) error { return p.values.Write(w, o) }
}

type restoreOptions struct {
	replace, absoluteTTL bool
	idle, freq           int64 // -1 if not given
}

func parseRestoreOptions(args [][]byte) (opts restoreOptions, err error) {
	opts.idle, opts.freq = -1, -1
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case command.Is(option, "replace"):
			opts.replace = true
		case command.Is(option, "absttl"):
			opts.absoluteTTL = true
		case command.Is(option, "idletime") && len(args) > 1 && opts.freq == -1:
			args = args[1:]
			opts.idle, err = command.Int(args[0])
			if opts.idle < 0 {
				err = resp.Error("ERR Invalid IDLETIME value, must be >= 0")
			}
		case command.Is(option, "freq") && len(args) > 1 && opts.idle == -1:
			args = args[1:]
			opts.freq, err = command.Int(args[0])
			if opts.freq < 0 || opts.freq > math.MaxUint8 {
				err = resp.Error("ERR Invalid FREQ value, must be >= 0 and <= 255")
			}
		default:
			err = command.ErrSyntax
		}
	}
	return opts, err
}

func (opts restoreOptions) expireAt(arg []byte, now int64) (int64, error) {
	switch ttl, err := command.Int(arg); {
	case err != nil:
		return 0, err
	case ttl < 0:
		return 0, resp.Error("ERR Invalid TTL value, must be >= 0")
	case ttl == 0:
		return object.Never, nil
	case opts.absoluteTTL:
		return ttl, nil
	default:
		return now + min(ttl, math.MaxInt64-now), nil
	}
}

func (p *Persistence) restore(c *command.Call) error {
	key, payload := c.Args[1], c.Args[3]
	opts, err := parseRestoreOptions(c.Args[4:])
	if err != nil {
		return err
	}
	if !opts.replace && c.DB.Lookup(key) != nil {
		return resp.Error("BUSYKEY Target key name already exists.")
	}
	expireAt, err := opts.expireAt(c.Args[2], c.DB.Now())
	if err != nil {
		return err
	}
	o, err := p.readPayload(payload, key, expireAt)
	if err != nil {
		return err
	}

	lazy := c.Config().LazyFreeServerDel
	overwrite := keyspace.OverwriteOf(c.DB.Lookup(key), o.Type())
	replaced := c.DB.Delete(key, lazy)
	if o.Volatile() && c.DB.IsDue(expireAt) {
		p.Keys.Store().Free(o)
		if replaced {
			c.Changed(key, notify.Generic, "del")
			c.PropagateAs(command.DeletionName(lazy), key)
		}
		return c.Reply.OK()
	}
	c.DB.Put(o)
	if opts.idle >= 0 {
		p.Keys.SetIdleTime(o, opts.idle)
	}
	if opts.freq >= 0 {
		p.Keys.SetFrequency(o, uint8(opts.freq))
	}
	c.Changed(key, notify.Generic, "restore")
	c.DB.NotifyOverwrite(key, overwrite)
	if o.Volatile() && !opts.absoluteTTL {
		effect := append([][]byte{key, strconv.AppendInt(nil, expireAt, 10)}, c.Args[3:]...)
		c.PropagateAs("RESTORE", append(effect, []byte("ABSTTL"))...)
	}
	return c.Reply.OK()
}

func (p *Persistence) readPayload(payload, key []byte, expireAt int64) (*object.Object, error) {
	r, err := rdb.OpenPayload(payload)
	if err != nil {
		return nil, resp.Error("ERR DUMP payload version or checksum are wrong")
	}
	buffers := p.newBuffers()
	defer buffers.close()
	r.UseBuffers(buffers.new)
	record, err := r.Next()
	if err != nil {
		return nil, badPayload(r, err)
	}
	o, err := p.readValue(r, record, buffers, key, expireAt)
	if err != nil {
		return nil, errBadData
	}
	if _, err := r.Next(); !errors.Is(err, io.EOF) {
		p.Keys.Store().Free(o)
		return nil, errBadData
	}
	return o, nil
}

const errBadData = resp.Error("ERR Bad data format")

// badPayload returns Redis's error. If a version that Redis 7.0 does not read has brought
// a type that Rubric does not have, it adds which.
func badPayload(r *rdb.Reader, err error) error {
	fault, _ := errors.AsType[*rdb.Error](err)
	if errors.Is(err, errors.ErrUnsupported) && r.Version() > rdb.DefaultVersion {
		return resp.Errorf("%s: %s", errBadData, fault.Reason)
	}
	return errBadData
}
