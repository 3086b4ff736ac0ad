// Package geo holds the GEO commands, which came after the book.
//
// There is no geo type. A place is a member of an ordinary sorted set, and its
// score is its geohash (geohash.go). Near places mostly have near scores, so a
// search reads a few ranges of scores (shape.go) and measures the distance to
// each member in them (search.go).
package geo

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds the commands to the table.
func Register(t *command.Table) {
	reads := command.Key(1, command.RO|command.Access)
	t.Register(command.CatGeo, slices.Concat(searchCommands(), []command.Command{
		{Name: "geoadd", Run: geoadd, Arity: -5, Flags: command.Write | command.DenyOOM, Keys: command.Key(1, command.RW|command.Update)},
		{Name: "geopos", Run: geopos, Arity: -2, Flags: command.ReadOnly, Keys: reads},
		{Name: "geohash", Run: geohash, Arity: -2, Flags: command.ReadOnly, Keys: reads},
		{Name: "geodist", Run: geodist, Arity: -4, Flags: command.ReadOnly, Keys: reads},
	})...)
}

type addOptions struct{ nx, xx, ch bool }

// parse reads the options, and appends the places after them.
func (o *addOptions) parse(places []object.Scored, args [][]byte) ([]object.Scored, error) {
	for len(args) > 0 && (flag(&o.nx, args[0], "nx") || flag(&o.xx, args[0], "xx") || flag(&o.ch, args[0], "ch")) {
		args = args[1:]
	}
	if len(args) == 0 || len(args)%3 != 0 || o.nx && o.xx {
		return nil, command.ErrSyntax
	}
	for ; len(args) > 0; args = args[3:] {
		p, err := parsePoint(args[0], args[1])
		if err != nil {
			return nil, err
		}
		places = append(places, object.Scored{Member: args[2], Score: p.score()})
	}
	return places, nil
}

// flag sets an option if arg is its name, and reports whether it is.
func flag(option *bool, arg []byte, name string) bool {
	named := command.Is(arg, name)
	*option = *option || named
	return named
}

func geoadd(c *command.Call) error {
	var (
		opts    addOptions
		storage [8]object.Scored
		zset    object.ZSet
	)
	key := c.Args[1]
	places, err := opts.parse(storage[:0], c.Args[2:])
	if err != nil {
		return err
	}
	if opts.xx {
		zset, err = c.DB.EditZSet(key)
	} else {
		zset, err = c.DB.WriteZSet(key)
	}
	if err != nil {
		return err
	}
	added, moved := 0, 0
	for _, place := range places {
		switch old, exists := zset.Find(place.Member); {
		case !exists && !opts.xx:
			zset.Insert(place.Member, place.Score)
			added++
		case exists && !opts.nx && old.Score != place.Score:
			zset.UpdateAt(old, place.Member, place.Score)
			moved++
		}
	}
	if added+moved > 0 {
		c.ChangedMany(added+moved, key, notify.ZSet, "zadd")
	}
	if opts.ch {
		return c.Reply.Int(added + moved)
	}
	return c.Reply.Int(added)
}

func geopos(c *command.Call) error {
	return replyEach(c, func() { c.Reply.NullArray() }, func(p point) { replyPoint(c, p) })
}

func geohash(c *command.Call) error {
	return replyEach(c, func() { c.Reply.Null() }, func(p point) {
		text := p.standardGeohash()
		c.Reply.Bulk(text[:])
	})
}

// replyEach replies something for each of the members that follow the key.
func replyEach(c *command.Call, missing func(), found func(point)) error {
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	members := c.Args[2:]
	c.Reply.Array(len(members))
	for _, member := range members {
		if score, ok := zset.Score(member); ok {
			found(pointAt(score))
		} else {
			missing()
		}
	}
	return nil
}

func geodist(c *command.Call) (err error) {
	unit := 1.0
	switch len(c.Args) {
	case 4:
	case 5:
		unit, err = parseUnit(c.Args[4])
	default:
		err = command.ErrSyntax
	}
	if err != nil {
		return err
	}
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	from, hasFrom := zset.Score(c.Args[2])
	to, hasTo := zset.Score(c.Args[3])
	if !hasFrom || !hasTo {
		return c.Reply.Null()
	}
	replyDistance(c.Reply, distance(pointAt(from), pointAt(to))/unit)
	return nil
}

func parsePoint(longitude, latitude []byte) (p point, err error) {
	p.longitude, err = command.Float(longitude)
	if err != nil {
		return p, err
	}
	p.latitude, err = command.Float(latitude)
	if err != nil {
		return p, err
	}
	if math.Abs(p.longitude) > maxLongitude || math.Abs(p.latitude) > maxLatitude {
		return p, resp.Errorf("ERR invalid longitude,latitude pair %s,%s", sixDecimals(p.longitude), sixDecimals(p.latitude))
	}
	return p, nil
}

// sixDecimals is C's "%f".
func sixDecimals(f float64) []byte {
	return bytes.ToLower(bytes.TrimPrefix(strconv.AppendFloat(nil, f, 'f', 6, 64), []byte("+")))
}

// parseUnit returns the length of a unit in metres.
func parseUnit(name []byte) (float64, error) {
	switch {
	case command.Is(name, "m"):
		return 1, nil
	case command.Is(name, "km"):
		return 1000, nil
	case command.Is(name, "ft"):
		return 0.3048, nil
	case command.Is(name, "mi"):
		return 1609.34, nil
	default:
		return 0, resp.Error("ERR unsupported unit provided. please use M, KM, FT, MI")
	}
}

// replyPoint replies each coordinate like a score or, in the dialect of Redis 7.0, with
// 17 decimals less trailing zeros.
func replyPoint(c *command.Call, p point) {
	r := c.Reply
	r.Array(2)
	for _, degrees := range [...]float64{p.longitude, p.latitude} {
		if c.Config().Dialect.ShortFloats {
			r.Double(degrees)
			continue
		}
		var storage [32]byte
		digits := strconv.AppendFloat(storage[:0], degrees, 'f', 17, 64)
		r.DoubleText(bytes.TrimSuffix(bytes.TrimRight(digits, "0"), []byte(".")))
	}
}

// replyDistance replies four decimals, as a string in both protocols.
func replyDistance(r *client.Reply, length float64) {
	const scale = 10000
	var storage [32]byte
	n := int64(math.RoundToEven(length * scale))
	digits := strconv.AppendInt(storage[:0], n/scale, 10)
	point := len(digits)
	digits = strconv.AppendInt(digits, scale+n%scale, 10) // the leading 1 keeps the zeros after it
	digits[point] = '.'
	r.Bulk(digits)
}
