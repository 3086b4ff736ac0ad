package geo

import (
	"cmp"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

// Where the options of the two older searches begin.
const (
	radiusOptions   = 6
	byMemberOptions = 5
)

func searchCommands() []command.Command {
	const (
		read, write    = command.ReadOnly, command.Write | command.DenyOOM
		source, target = command.RO | command.Access, command.OW | command.Update
	)
	reads := command.Key(1, source)
	storing := func(name string, run func(*command.Call) error, options int) command.Command {
		return command.Command{
			Name: name, Run: run, Arity: -options, Flags: write,
			Keys: slices.Concat(reads, []command.KeySpec{
				{Flags: target, Keyword: "STORE", StartFrom: options, Step: 1},
				{Flags: target, Keyword: "STOREDIST", StartFrom: options, Step: 1},
			}),
			// The key specs find only the first STORE, but the command uses the last one.
			FindKeys: func(refs []command.KeyRef, args [][]byte) []command.KeyRef {
				refs = append(refs, command.KeyRef{Index: 1, Flags: source})
				for i := options; i < len(args); i++ {
					if namesDestination(args[i:]) {
						i++
						refs = append(refs, command.KeyRef{Index: i, Flags: target})
					}
				}
				return refs
			},
		}
	}
	return []command.Command{
		storing("georadius", georadius, radiusOptions),
		storing("georadiusbymember", georadiusbymember, byMemberOptions),
		{Name: "georadius_ro", Run: georadius, Arity: -radiusOptions, Flags: read, Keys: reads},
		{Name: "georadiusbymember_ro", Run: georadiusbymember, Arity: -byMemberOptions, Flags: read, Keys: reads},
		{Name: "geosearch", Run: geosearch, Arity: -7, Flags: read, Keys: reads},
		{
			Name: "geosearchstore", Run: geosearchstore, Arity: -8, Flags: write,
			Keys: slices.Concat(command.Key(1, target), command.Key(2, source)),
		},
	}
}

func georadius(c *command.Call) (err error) {
	var q query
	q.places, err = c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	q.centre, err = parsePoint(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	if err = q.parseCircle(c.Args[4], c.Args[5]); err != nil {
		return err
	}
	return georadiusGeneric(c, &q, c.Args[radiusOptions:])
}

func georadiusbymember(c *command.Call) (err error) {
	var q query
	q.places, err = c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	if err = q.centreOn(c.Args[2]); err != nil {
		return err
	}
	// Redis does not look at the radius if the key is missing.
	if err = q.parseCircle(c.Args[3], c.Args[4]); err != nil && q.places.Len() > 0 {
		return err
	}
	return georadiusGeneric(c, &q, c.Args[byMemberOptions:])
}

const noDetails = " is not compatible with WITHDIST, WITHHASH and WITHCOORD options"

func georadiusGeneric(c *command.Call, q *query, options [][]byte) error {
	accepted := radiusStoring
	if c.Command.Flags.Has(command.ReadOnly) {
		accepted = radiusReadOnly
	}
	if err := q.parseOptions(options, accepted); err != nil {
		return err
	}
	if q.stores && q.details() > 0 {
		return resp.Error("ERR STORE option in GEORADIUS" + noDetails)
	}
	return q.run(c, "georadiusstore")
}

func geosearch(c *command.Call) error { return geosearchGeneric(c, &query{}, c.Args[1:]) }

func geosearchstore(c *command.Call) error {
	return geosearchGeneric(c, &query{stores: true, destination: c.Args[1]}, c.Args[2:])
}

func geosearchGeneric(c *command.Call, q *query, args [][]byte) (err error) {
	q.places, err = c.DB.ReadZSet(args[0])
	if err != nil {
		return err
	}
	err = q.parseOptions(args[1:], search)
	switch {
	case err != nil:
		return err
	case q.stores && q.details() > 0:
		return resp.Error("ERR GEOSEARCHSTORE" + noDetails)
	case !q.fromMember && !q.fromPoint && q.polygon == nil:
		return resp.Errorf("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for %s", c.Args[0])
	case !q.byRadius && !q.byBox && q.polygon == nil:
		return resp.Errorf("ERR exactly one of BYRADIUS and BYBOX can be specified for %s", c.Args[0])
	default:
		return q.run(c, "geosearchstore")
	}
}

// A match is a member in the shape.
type match struct {
	object.Scored
	metres float64
	serial int // the order in which it was found, which breaks ties
}

func (q *query) run(c *command.Call, event string) error {
	if q.any && q.count == 0 {
		return resp.Error("ERR the ANY argument requires COUNT argument")
	}
	if q.count > 0 && !q.any && q.order == 0 {
		q.order = +1
	}
	var storage [64]match
	matches := q.best(q.appendMatches(storage[:0]))
	if q.stores {
		return q.store(c, matches, event)
	}
	c.Reply.Array(len(matches))
	for _, m := range matches {
		q.reply(c, m)
	}
	return nil
}

func (q *query) appendMatches(matches []match) []match {
	var cells [9]cell
	serial, thinned := 0, false
	for _, cell := range q.appendCells(cells[:0]) {
		from, to := cell.scores()
		ranks := q.places.RanksByScore(object.ScoreRange{Min: from, Max: to, MaxExclusive: true})
		for member, score := range q.places.Range(ranks, false) {
			metres, inside := q.reach(pointAt(score))
			if !inside || thinned && q.order*cmp.Compare(metres, matches[q.count-1].metres) >= 0 {
				continue
			}
			matches = append(matches, match{object.Scored{Member: member, Score: score}, metres, serial})
			serial++
			if q.any && len(matches) == q.count {
				return matches
			}
			// With a small COUNT, drop the worst matches from time to time, so that a large
			// area need not be sorted as a whole. After that, a new match must be better than
			// the last one kept.
			if q.count > 0 && len(matches) == cap(matches) && len(matches)/2 >= q.count {
				matches, thinned = q.best(matches), true
			}
		}
	}
	return matches
}

// best applies the order and the count.
func (q *query) best(matches []match) []match {
	if order := q.order; order != 0 {
		slices.SortFunc(matches, func(a, b match) int {
			return cmp.Or(order*cmp.Compare(a.metres, b.metres), a.serial-b.serial)
		})
	}
	if q.count > 0 {
		return matches[:min(q.count, len(matches))]
	}
	return matches
}

func (q *query) reply(c *command.Call, m match) {
	if details := q.details(); details > 0 {
		c.Reply.Array(1 + details)
	}
	c.Reply.Bulk(m.Member)
	if q.withDist {
		replyDistance(c.Reply, m.metres/q.unit)
	}
	if q.withHash {
		c.Reply.Int64(int64(m.Score))
	}
	if q.withCoord {
		replyPoint(c, pointAt(m.Score))
	}
}

func (q *query) store(c *command.Call, matches []match, event string) error {
	members := make([]object.Scored, len(matches))
	for i, m := range matches {
		if q.storeDist {
			m.Score = storedDistance(q.centre, pointAt(m.Score)) / q.unit
		}
		members[i] = m.Scored
	}
	slices.SortFunc(members, object.Scored.Compare)
	store := c.Keyspace().Store()
	result := store.ZSet(store.NewCollection(object.TypeZSet, q.destination, object.Never))
	result.Fill(members)
	err := c.StoreResult(len(members), result.Object(), notify.ZSet, event)
	if q.polygon != nil { // only Valkey knows BYPOLYGON
		datatype.PropagateZSet(c, q.destination)
	}
	return err
}
