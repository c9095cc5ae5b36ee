// Package compat checks the present code against a release: its exported names, its
// command line, and the files that it stored. The tests need both builds, so they run only
// with the build tag compat, through make test-compat.
package compat
