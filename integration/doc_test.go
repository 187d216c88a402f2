// Package integration runs the command line against real runners and emulators. Start it with
// `make integration`, which installs them and shuts them into a network that has only loopback.
//
// The other files have the build tag integration, so that `make test` need not link them.
package integration
