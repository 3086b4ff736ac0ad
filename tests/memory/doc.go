// Package memory tests the server at its limits: large requests, false sizes, little
// free memory and fragmentation.
package memory
