//go:build !invariants

package invariants

// Enabled reports whether the program was built with the invariants tag.
const Enabled = false
