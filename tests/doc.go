// Package tests checks the built server from outside, as its clients and
// operators see it. Each subject has a folder. Package harness starts the servers,
// package differential compares their replies with Redis's, and the program bench
// measures both.
package tests
