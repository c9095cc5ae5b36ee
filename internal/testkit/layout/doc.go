// Package layout has only tests. They hold the repository to docs/architecture.md: the
// directions of its imports, and its map of the folders. They also check the types of the
// code for other platforms.
package layout
