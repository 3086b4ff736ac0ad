package object

// Limits says how large a value of each type may be in its small encoding.
// All limits are inclusive.
type Limits struct {
	ListZiplistEntries int
	ListZiplistValue   int
	HashZiplistEntries int
	HashZiplistValue   int
	SetIntsetEntries   int
	ZSetZiplistEntries int
	ZSetZiplistValue   int
}

// DefaultLimits returns the limits of the book.
func DefaultLimits() Limits {
	return Limits{
		ListZiplistEntries: 512,
		ListZiplistValue:   64,
		HashZiplistEntries: 512,
		HashZiplistValue:   64,
		SetIntsetEntries:   512,
		ZSetZiplistEntries: 128,
		ZSetZiplistValue:   64,
	}
}
