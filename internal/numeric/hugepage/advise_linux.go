package hugepage

import "golang.org/x/sys/unix"

// Go aligns large allocations to pages. If the advice is refused, only speed is lost.
func advise(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
