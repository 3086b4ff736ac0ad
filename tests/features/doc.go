// Package features tests access rights, blocking commands, transactions, Pub/Sub, client
// tracking, scripts, functions and INSPECT.
package features
