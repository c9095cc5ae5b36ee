//go:build unix

package proxy

import "syscall"

// descriptorLimit returns the soft limit, which Go has raised to the hard one.
func descriptorLimit() int {
	var limit syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit)
	if err != nil {
		return unlimitedDescriptors
	}
	return int(min(limit.Cur, unlimitedDescriptors))
}
