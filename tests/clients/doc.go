// Package clients tests the built server with real client libraries, applications
// and tools, each with its default settings. It is a module of its own, so that
// the server does not depend on them: run it with make test-clients.
//
// The programs in node/ need "npm ci" there, and those in python/ need Debian's
// python3-redis and python3-rq. RUBRIC_TEST_PYTHON names a Python that has today's
// redis-py; .ci/run installs one.
package clients
