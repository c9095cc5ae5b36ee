//go:build !unix

package store

import "io/fs"

// No file stays open here, as the store could not tell that it had been deleted.
const maxIdleFiles = 0

func isDeleted(fs.FileInfo) bool { return false }
