// Package cluster tests chapter 17 from outside, with Rubric and Redis nodes in one
// cluster. The tests that take long need the flag -long, as in `make test-cluster`.
package cluster
