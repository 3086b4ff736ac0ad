// Package tls tests TLS from outside: clients, the settings, and each kind of link with
// Rubric, Redis and Valkey at the other end.
package tls
