// Package cli tests rubric-cli as a process: beside the redis-cli of Redis 8.8, and in a terminal.
package cli
