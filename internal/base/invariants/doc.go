// Package invariants tells whether the costly self-checks are compiled in.
//
// With the build tag "invariants" the allocator poisons and quarantines freed
// blocks and panics on a double free, and the server audits the values that
// commands change. The tests run that way. Enabled is a constant, so without
// the tag the compiler removes the checks.
package invariants
