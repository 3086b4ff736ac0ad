package zmalloc

// Charge counts n bytes that are not in the heap as if they were, in Used, Active and
// Resident. It is for data that has to live on the Go heap but must count against a
// memory limit. Whoever charges bytes gives them back later with a negative n.
func (h *Heap) Charge(n int) {
	h.used += n
	h.charged += n
}
