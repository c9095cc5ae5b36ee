//go:build !linux

package proxy

import "net"

func cork(*net.TCPConn, bool) {}
