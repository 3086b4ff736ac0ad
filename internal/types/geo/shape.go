package geo

import (
	"math"
	"slices"
)

// A shape is a circle, a box or a polygon around a point. Its measures are in metres.
type shape struct {
	centre point
	isBox  bool
	// How far it reaches from the centre. Both are the radius of a circle.
	halfWidth, halfHeight float64

	polygon polygon // nil for a circle or a box
}

// reach returns the distance from the centre to p, and whether p is in the shape.
func (s *shape) reach(p point) (metres float64, inside bool) {
	if s.polygon != nil {
		return distance(s.centre, p), s.polygon.contains(p)
	}
	if meridianDistance(p, s.centre) > s.halfHeight { // this cheap test rules out many points without trigonometry
		return 0, false
	}
	if !s.isBox {
		metres = distance(s.centre, p)
		return metres, metres <= s.halfWidth
	}
	if distance(p, point{s.centre.longitude, p.latitude}) > s.halfWidth {
		return 0, false
	}
	return distance(s.centre, p), true
}

// bounds returns an area around the shape, whose width in degrees is greatest
// on the side of the nearer pole.
func (s *shape) bounds() area {
	if s.polygon != nil {
		return s.polygon.bounds()
	}
	c := s.centre
	height := s.halfHeight / earthRadius / radiansPerDegree
	poleward := c.latitude + height
	if c.latitude < 0 {
		poleward = c.latitude - height
	}
	width := s.halfWidth / earthRadius / math.Cos(radians(poleward)) / radiansPerDegree
	return area{west: c.longitude - width, east: c.longitude + width, south: c.latitude - height, north: c.latitude + height}
}

// steps estimates the number of steps for the smallest cells of which a 3 by 3
// block covers the shape.
func (s *shape) steps() int {
	const halfEquator = 20037726.37
	radius := s.halfWidth
	if s.isBox {
		radius = math.Hypot(s.halfWidth, s.halfHeight)
	}
	if s.polygon != nil {
		radius = s.polygon.radius(s.centre)
	}
	if radius == 0 {
		return maxSteps
	}
	steps := -1
	for ; radius < halfEquator; radius *= 2 {
		steps++
	}
	// Cells narrow towards the poles.
	for _, parallel := range [...]float64{66, 80} {
		if math.Abs(s.centre.latitude) > parallel {
			steps--
		}
	}
	return max(1, min(steps, maxSteps))
}

// appendCells appends the cells to search: that of the centre, and those of its
// eight neighbours that the shape reaches into. Their size and their order are
// the same as in Redis, because they decide the order of an unsorted result.
func (s *shape) appendCells(cells []cell) []cell {
	// The centre of a polygon can be nearer to a pole than the map reaches.
	centre := s.centre
	if s.polygon != nil {
		centre.latitude = max(-maxLatitude, min(centre.latitude, maxLatitude-1e-9))
	}
	bounds, middle := s.bounds(), centre.cell(s.steps())
	for middle.steps > 1 && !middle.blockCovers(bounds) {
		middle = centre.cell(middle.steps - 1)
		if s.polygon == nil {
			break // the estimate for a circle or a box is at most one step too fine
		}
	}

	own := middle.area()
	for _, to := range [...]struct{ east, north int }{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
		outOfReach := to.north > 0 && own.north > bounds.north || to.north < 0 && own.south < bounds.south ||
			to.east > 0 && own.east > bounds.east || to.east < 0 && own.west < bounds.west
		// On a map of two by two, the neighbours on either side are the same.
		if next := middle.neighbour(to.east, to.north); (!outOfReach || middle.steps == 1) && !slices.Contains(cells, next) {
			cells = append(cells, next)
		}
	}
	return cells
}

// blockCovers reports whether a cell and its eight neighbours cover an area.
func (c cell) blockCovers(a area) bool {
	northEast, southWest := c.neighbour(1, 1).area(), c.neighbour(-1, -1).area()
	fallsShort := northEast.north < a.north || northEast.east < a.east || southWest.south > a.south || southWest.west > a.west
	return !fallsShort
}
