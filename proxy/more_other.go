//go:build !linux

package proxy

import "net"

// sendWithMore leaves everything to an ordinary write.
func sendWithMore(*net.TCPConn, []byte) (sent int) { return 0 }
