package geo

import "math"

// Halve the map from west to east and from south to north, and each quarter
// again. After n such steps a cell has a column and a row of n bits each. Its
// geohash takes a bit of each in turn:
//
//	column  1   0   1             ┌────┬────┐
//	row       1   1   0           │ 01 │ 11 │
//	hash    1 1 0 1 1 0           ├────┼────┤
//	                              │ 00 │ 10 │
//	                              └────┴────┘
//
// So the hashes of all that lies within a cell begin with the cell's own, and
// make one range. A score is a hash of 26 steps, which a float64 holds exactly,
// and is good to about half a metre.
//
// Here and in distance.go, float64(x*y) keeps the compiler from fusing a product
// with a sum, which would round differently on some processors.

const (
	maxSteps     = 26
	maxLongitude = 180
	maxLatitude  = 85.05112878 // where the Mercator map is square
)

// A point is in degrees.
type point struct{ longitude, latitude float64 }

// A cell is one square of the grid that results from halving the map steps times.
type cell struct {
	column, row uint32
	steps       int
}

// cell returns the cell that p is in. As in Redis, a point on the eastern or
// northern edge falls just off the grid.
func (p point) cell(steps int) cell {
	return cell{slot(p.longitude, maxLongitude, steps), slot(p.latitude, maxLatitude, steps), steps}
}

// slot divides the degrees from -limit to limit into 2^steps equal parts, and
// returns the part in which degrees lies.
func slot(degrees, limit float64, steps int) uint32 {
	return uint32((degrees + limit) / (2 * limit) * float64(int(1)<<steps))
}

// edge returns the degrees at which a slot begins.
func edge(slot uint32, limit float64, steps int) float64 {
	return float64(float64(slot)/float64(int(1)<<steps)*(2*limit)) - limit
}

func (p point) score() float64 { return float64(p.cell(maxSteps).hash()) }

// pointAt returns the middle of the cell that a score names.
func pointAt(score float64) point {
	hash := hashOf(score)
	a := cell{evenBits(hash >> 1), evenBits(hash), maxSteps}.area()
	return point{
		longitude: min((a.west+a.east)/2, maxLongitude),
		latitude:  min((a.south+a.north)/2, maxLatitude),
	}
}

// hashOf converts as C does on amd64, since ZADD can give a member any score.
func hashOf(score float64) uint64 {
	switch {
	case score >= 1<<64:
		return 0
	case score < 0:
		return uint64(int64(math.Max(score, math.MinInt64)))
	default:
		return uint64(score)
	}
}

func (c cell) hash() uint64 { return spread(c.column)<<1 | spread(c.row) }

// scores returns the range [from, to) of the scores in the cell.
func (c cell) scores() (from, to float64) {
	hash, finer := c.hash(), 2*(maxSteps-c.steps)
	return float64(hash << finer), float64((hash + 1) << finer)
}

// An area is bounded by two meridians and two parallels.
type area struct{ west, east, south, north float64 }

func (c cell) area() area {
	return area{
		west: edge(c.column, maxLongitude, c.steps), east: edge(c.column+1, maxLongitude, c.steps),
		south: edge(c.row, maxLatitude, c.steps), north: edge(c.row+1, maxLatitude, c.steps),
	}
}

// neighbour returns the cell that lies the given number of cells to the east and
// to the north. The map wraps around in both directions.
func (c cell) neighbour(east, north int) cell {
	move := func(slot uint32, by int) uint32 {
		if by == 0 {
			return slot
		}
		return (slot + uint32(by)) & (1<<c.steps - 1)
	}
	return cell{move(c.column, east), move(c.row, north), c.steps}
}

// standardGeohash returns the standard geohash of p, whose map reaches the poles.
// The eleventh letter is always 0, because a score is not that precise.
func (p point) standardGeohash() (text [11]byte) {
	const alphabet, bitsPerLetter = "0123456789bcdefghjkmnpqrstuvwxyz", 5
	hash := cell{column: slot(p.longitude, maxLongitude, maxSteps), row: slot(p.latitude, 90, maxSteps)}.hash()
	for i := range 10 {
		text[i] = alphabet[hash>>(2*maxSteps-bitsPerLetter*(i+1))%uint64(len(alphabet))]
	}
	text[10] = alphabet[0]
	return text
}

// spread puts a zero before each bit.
func spread(bits uint32) uint64 {
	x := uint64(bits)
	x = (x | x<<16) & 0x0000ffff0000ffff
	x = (x | x<<8) & 0x00ff00ff00ff00ff
	x = (x | x<<4) & 0x0f0f0f0f0f0f0f0f
	x = (x | x<<2) & 0x3333333333333333
	return (x | x<<1) & 0x5555555555555555
}

// evenBits undoes spread.
func evenBits(x uint64) uint32 {
	x &= 0x5555555555555555
	x = (x | x>>1) & 0x3333333333333333
	x = (x | x>>2) & 0x0f0f0f0f0f0f0f0f
	x = (x | x>>4) & 0x00ff00ff00ff00ff
	x = (x | x>>8) & 0x0000ffff0000ffff
	return uint32(x | x>>16)
}
