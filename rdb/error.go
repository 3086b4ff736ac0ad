package rdb

import "fmt"

// An Error says where and why a file or payload cannot be read.
type Error struct {
	Offset int64  // of the first byte of the field at fault
	Key    []byte // the name of the key being read, or nil outside a key
	Reason string

	// Err is io.ErrUnexpectedEOF if the input was cut short, errors.ErrUnsupported
	// for data that this package cannot represent, the source's own error if
	// reading failed, and nil for damage.
	Err error
}

// Error quotes no more than the start of a long key.
func (e *Error) Error() string {
	if e.Key == nil {
		return fmt.Sprintf("offset %d: %s", e.Offset, e.Reason)
	}
	return fmt.Sprintf("offset %d, key %.200q: %s", e.Offset, e.Key, e.Reason)
}

// Unwrap returns Err.
func (e *Error) Unwrap() error { return e.Err }
