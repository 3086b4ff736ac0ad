package dict

// Table returns how many buckets and entries ht[i] has.
func (d *Dict) Table(i int) (size, used int) { return len(d.ht[i].buckets), d.ht[i].used }

// RehashIndex returns the next bucket of ht[0] to move, or -1 if no rehash is running.
func (d *Dict) RehashIndex() int { return d.rehashidx }

// ChainLengths returns a histogram for each table in use. Element n of a
// histogram is the number of buckets that hold n entries. It reads every bucket.
func (d *Dict) ChainLengths() (tables [][]int) {
	for _, t := range d.ht {
		var counts []int
		for _, e := range t.buckets {
			n := 0
			for ; e != nil; e = *d.next(e) {
				n++
			}
			for len(counts) <= n {
				counts = append(counts, 0)
			}
			counts[n]++
		}
		if counts != nil {
			tables = append(tables, counts)
		}
	}
	return tables
}
