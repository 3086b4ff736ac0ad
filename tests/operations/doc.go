// Package operations tests what an operator does: starting, stopping, logging and monitoring.
package operations
