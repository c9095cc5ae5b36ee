// Package loopback tells the addresses that only this machine can reach.
package loopback

import (
	"net"
	"net/netip"
	"strings"
)

// Is takes a host, with or without a port.
func Is(host string) bool {
	name, _, err := net.SplitHostPort(host)
	if err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}
