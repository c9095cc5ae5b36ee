//go:build !linux

package proxy

import "syscall"

func cork(syscall.RawConn, bool) {}
