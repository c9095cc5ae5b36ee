// Package layout has only tests. They hold the repository to docs/architecture.md: the
// directions of its imports, and its map of the folders.
package layout
