package geo

import "math"

// A polygon is the shape of Valkey's BYPOLYGON: its vertices in order. Its edges are
// straight on a map of longitudes and latitudes, and never cross the 180th meridian.
type polygon []point

// contains follows a line from p to the east, and counts the edges that it crosses.
// The count is odd if p is inside.
func (g polygon) contains(p point) (inside bool) {
	previous := g[len(g)-1]
	for _, v := range g {
		if (v.latitude > p.latitude) != (previous.latitude > p.latitude) {
			crossing := (previous.longitude-v.longitude)*(p.latitude-v.latitude)/(previous.latitude-v.latitude) + v.longitude
			inside = inside != (p.longitude < crossing)
		}
		previous = v
	}
	return inside
}

// centre returns the point from which distances are measured. It lies above the
// average of the vertices, taken as points in space.
func (g polygon) centre() point {
	var x, y, z float64
	for _, v := range g {
		longitude, latitude := radians(v.longitude), radians(v.latitude)
		x += float64(exactCos(latitude) * exactCos(longitude))
		y += float64(exactCos(latitude) * exactSin(longitude))
		z += exactSin(latitude)
	}
	return point{math.Atan2(y, x) / radiansPerDegree, math.Atan2(z, math.Hypot(x, y)) / radiansPerDegree}
}

func (g polygon) bounds() area {
	a := area{west: maxLongitude, east: -maxLongitude, south: maxLatitude, north: -maxLatitude}
	for _, v := range g {
		a = area{min(a.west, v.longitude), max(a.east, v.longitude), min(a.south, v.latitude), max(a.north, v.latitude)}
	}
	return a
}

// radius returns the metres from the centre to the farthest corner of the bounds.
func (g polygon) radius(centre point) (metres float64) {
	a := g.bounds()
	for _, corner := range [...]point{{a.west, a.south}, {a.west, a.north}, {a.east, a.south}, {a.east, a.north}} {
		metres = max(metres, distance(centre, corner))
	}
	return metres
}
