// Package clients tests the built server with client libraries. It is a module of
// its own, so that the server does not depend on them: run it with make test-clients.
package clients
