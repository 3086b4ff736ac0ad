package sorting

import (
	"math/rand/v2"
	"slices"
)

// radixSortFrom is the length from which radixSort is faster than comparing.
const radixSortFrom = 256

// radixSort orders the objects by weight, a byte at a time from the lowest, and
// compares only those of equal weight. For a long list that saves nearly all the
// comparisons of the book's quicksort.
func (v *vector) radixSort() {
	var differing, flip uint64
	for _, object := range v.objects {
		differing |= object.weight ^ v.objects[0].weight
	}
	if v.descending {
		flip = ^flip
	}
	spare := make([]sortObject, len(v.objects))
	for shift := 0; shift < 64; shift += 8 {
		if byte(differing>>shift) != 0 {
			distribute(spare, v.objects, shift, flip)
			v.objects, spare = spare, v.objects
		}
	}
	for rest := v.objects; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].weight == rest[0].weight {
			n++
		}
		if n > 1 {
			slices.SortFunc(rest[:n], v.compare)
		}
		rest = rest[n:]
	}
}

// distribute copies objects in the order of one byte of their weights, and
// otherwise keeps their order.
func distribute(to, from []sortObject, shift int, flip uint64) {
	var places [256]int
	for _, object := range from {
		places[byte((object.weight^flip)>>shift)]++
	}
	next := 0
	for digit, count := range places {
		places[digit], next = next, next+count
	}
	for _, object := range from {
		digit := byte((object.weight ^ flip) >> shift)
		to[places[digit]] = object
		places[digit]++
	}
}

// sortWindow sorts only as much as is needed for objects[from:to] to be what a
// full sort would give (pqsort). It is a quicksort that skips each partition
// outside that window, so a short LIMIT takes linear time. The pivots are random,
// so no input is always slow.
func sortWindow(objects []sortObject, from, to int, compare func(a, b sortObject) int) {
	for from < to && to-from < len(objects)/2 {
		pivot := partition(objects, rand.IntN(len(objects)), compare)
		switch {
		case to <= pivot:
			objects = objects[:pivot]
		case from > pivot:
			objects, from, to = objects[pivot+1:], from-pivot-1, to-pivot-1
		default:
			sortWindow(objects[:pivot], from, pivot, compare)
			objects, from, to = objects[pivot+1:], 0, to-pivot-1
		}
	}
	if from < to {
		slices.SortFunc(objects, compare)
	}
}

// partition moves the chosen object to its final place, and returns that place.
// All the objects that sort before it end up on its left.
func partition(objects []sortObject, chosen int, compare func(a, b sortObject) int) (place int) {
	last := len(objects) - 1
	objects[chosen], objects[last] = objects[last], objects[chosen]
	for i := range last {
		if compare(objects[i], objects[last]) < 0 {
			objects[i], objects[place] = objects[place], objects[i]
			place++
		}
	}
	objects[place], objects[last] = objects[last], objects[place]
	return place
}
