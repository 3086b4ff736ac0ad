// Package protocol tests how the server reads requests, sends replies and treats connections.
package protocol
