package geo

import (
	"math"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A query is the arguments of a search.
type query struct {
	places object.ZSetView
	shape
	unit float64 // in metres

	order int  // +1 for the nearest first, -1 for the farthest, 0 for neither
	count int  // 0 for all
	any   bool // ANY: stop at the first count matches

	withDist, withHash, withCoord bool

	stores, storeDist bool
	destination       []byte

	// What GEOSEARCH has been given.
	fromMember, fromPoint, byRadius, byBox bool
}

// An optionSet says which options a search command accepts besides the common ones.
type optionSet int

const (
	radiusReadOnly optionSet = iota
	radiusStoring
	search
)

// parseOptions parses the options of a search. Each method that it calls returns
// the number of arguments that it used, or 0 if it does not know the option.
func (q *query) parseOptions(args [][]byte, accepted optionSet) error {
	for len(args) > 0 {
		taken, err := q.commonOption(args)
		switch {
		case taken > 0:
		case accepted == search:
			taken, err = q.searchOption(args)
		case accepted == radiusStoring && namesDestination(args):
			taken, q.stores, q.storeDist, q.destination = 2, true, command.Is(args[0], "storedist"), args[1]
		}
		if err != nil {
			return err
		}
		if taken == 0 {
			return command.ErrSyntax
		}
		args = args[taken:]
	}
	return nil
}

func (q *query) commonOption(args [][]byte) (taken int, err error) {
	switch name := args[0]; {
	case flag(&q.withDist, name, "withdist"), flag(&q.withHash, name, "withhash"),
		flag(&q.withCoord, name, "withcoord"), flag(&q.any, name, "any"):
	case command.Is(name, "asc"):
		q.order = +1
	case command.Is(name, "desc"):
		q.order = -1
	case command.Is(name, "count") && len(args) > 1:
		count, err := command.Int(args[1])
		if err == nil && count <= 0 {
			err = resp.Error("ERR COUNT must be > 0")
		}
		q.count = int(count)
		return 2, err
	default:
		return 0, nil
	}
	return 1, nil
}

func namesDestination(args [][]byte) bool {
	return len(args) > 1 && (command.Is(args[0], "store") || command.Is(args[0], "storedist"))
}

func (q *query) searchOption(args [][]byte) (taken int, err error) {
	switch name := args[0]; {
	case q.stores && flag(&q.storeDist, name, "storedist"):
		return 1, nil
	case len(args) > 2 && command.Is(name, "bypolygon") && !q.fromMember && !q.fromPoint && !q.byRadius && !q.byBox:
		return q.parsePolygon(args[1], args[2:])
	case q.polygon != nil: // a polygon has its own centre
		return 0, nil
	case len(args) > 1 && !q.fromPoint && flag(&q.fromMember, name, "frommember"):
		return 2, q.centreOn(args[1])
	case len(args) > 2 && !q.fromMember && flag(&q.fromPoint, name, "fromlonlat"):
		q.centre, err = parsePoint(args[1], args[2])
		return 3, err
	case len(args) > 2 && !q.byBox && flag(&q.byRadius, name, "byradius"):
		return 3, q.parseCircle(args[1], args[2])
	case len(args) > 3 && !q.byRadius && flag(&q.byBox, name, "bybox"):
		return 4, q.parseBox(args[1], args[2], args[3])
	default:
		return 0, nil
	}
}

// centreOn makes a member the centre of the search. If the key is missing, any
// member is accepted, and the search finds nothing.
func (q *query) centreOn(member []byte) error {
	score, ok := q.places.Score(member)
	if !ok && q.places.Len() > 0 {
		return resp.Error("ERR could not decode requested zset member")
	}
	q.centre = pointAt(score)
	return nil
}

func (q *query) parseCircle(radiusArg, unit []byte) (err error) {
	radius, ok := number.ParseFloat(radiusArg)
	switch {
	case !ok:
		return resp.Error("ERR need numeric radius")
	case radius < 0:
		return resp.Error("ERR radius cannot be negative")
	}
	q.unit, err = parseUnit(unit)
	q.halfWidth, q.halfHeight = radius*q.unit, radius*q.unit
	return err
}

func (q *query) parseBox(widthArg, heightArg, unit []byte) (err error) {
	width, isWidth := number.ParseFloat(widthArg)
	height, isHeight := number.ParseFloat(heightArg)
	switch {
	case !isWidth:
		return resp.Error("ERR need numeric width")
	case !isHeight:
		return resp.Error("ERR need numeric height")
	case width < 0 || height < 0:
		return resp.Error("ERR height or width cannot be negative")
	}
	q.unit, err = parseUnit(unit)
	q.isBox, q.halfWidth, q.halfHeight = true, width*q.unit/2, height*q.unit/2
	return err
}

// parsePolygon parses a number of vertices, and their coordinates at the start of args.
func (q *query) parsePolygon(countArg []byte, args [][]byte) (taken int, err error) {
	count, err := command.IntBetween(countArg, math.MinInt32, math.MaxInt32)
	switch {
	case err != nil:
		return 0, resp.Error("ERR invalid number of vertices")
	case count < 3 || count > len(args)/2:
		return 0, resp.Error("ERR GEOSEARCH BYPOLYGON must have at least 3 vertices")
	}
	vertices := make(polygon, count)
	for i := range vertices {
		vertices[i], err = parsePoint(args[2*i], args[2*i+1])
		if err != nil {
			return 0, err
		}
	}
	q.shape, q.unit = shape{centre: vertices.centre(), polygon: vertices}, 1
	return 2 + 2*count, nil
}

// details returns how many things are replied beside each member.
func (q *query) details() (n int) {
	for _, wanted := range [...]bool{q.withDist, q.withHash, q.withCoord} {
		if wanted {
			n++
		}
	}
	return n
}
