package launch

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

const (
	clusterID, diskID = "0c9a5f0e-7a3c-4e0b-9d51-1f6f4a1c0001", "0c9a5f0e-7a3c-4e0b-9d51-1f6f4a1c0002"
	monitorAddress    = "127.0.0.1:3300"
	gatewayAddress    = "127.0.0.1:7480"
)

// cephConfig takes a folder. It is for one disk in memory, with no replicas, no manager and no
// authentication inside the cluster. radosgw hangs unless it may talk to the monitor in the mode crc.
const cephConfig = `[global]
fsid = ` + clusterID + `
mon_host = v2:` + monitorAddress + `
public_addr = 127.0.0.1
cluster_addr = 127.0.0.1
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
ms_mon_client_mode = crc
osd_pool_default_size = 1
osd_pool_default_min_size = 1
osd_pool_default_pg_num = 4
osd_pool_default_pgp_num = 4
osd_crush_chooseleaf_type = 0
osd_objectstore = memstore
mon_data_avail_crit = 0
run_dir = %[1]s
crash_dir = %[1]s
log_file = %[1]s/$name.log
mon_cluster_log_file = %[1]s/cluster.log
mon_data = %[1]s/mon
osd_data = %[1]s/osd
rgw_data = %[1]s/rgw
rgw_frontends = beast endpoint=` + gatewayAddress + `
`

// Ceph is a cluster with an S3 gateway. Its ports are fixed, so it needs a network namespace of its own.
type Ceph struct {
	dir     string
	daemons []*Server
}

// StartCeph returns once the gateway answers, and has a user with these keys.
func StartCeph(dir, accessKey, secretKey string) (*Ceph, error) {
	c := &Ceph{dir: dir}
	ctx, cancel := context.WithTimeout(context.Background(), startLimit)
	defer cancel()
	monitors := filepath.Join(dir, "monmap")
	once := func(program string, args ...string) func() error {
		return func() error { return c.runToEnd(ctx, program, args) }
	}
	daemon := func(address, program string, args ...string) func() error {
		return func() error { return c.startDaemon(address, program, args) }
	}
	steps := []func() error{
		c.writeConfig,
		once("monmaptool", "--create", "--fsid", clusterID, "--addv", "a", "[v2:"+monitorAddress+"]", monitors),
		once("ceph-mon", "--id", "a", "--mkfs", "--monmap", monitors),
		daemon(monitorAddress, "ceph-mon", "--id", "a"),
		once("ceph", "osd", "new", diskID),
		once("ceph-osd", "--id", "0", "--mkfs", "--osd-uuid", diskID),
		daemon("", "ceph-osd", "--id", "0"),
		daemon(gatewayAddress, "radosgw"),
		once("radosgw-admin", "user", "create", "--uid", "test", "--display-name", "test",
			"--access-key", accessKey, "--secret-key", secretKey),
	}
	for _, step := range steps {
		err := step()
		if err != nil {
			c.Stop()
			return nil, err
		}
	}
	return c, nil
}

func (c *Ceph) configPath() string { return filepath.Join(c.dir, "ceph.conf") }

func (c *Ceph) writeConfig() error {
	err := os.Mkdir(filepath.Join(c.dir, "osd"), 0o700)
	if err != nil {
		return err
	}
	return os.WriteFile(c.configPath(), fmt.Appendf(nil, cephConfig, c.dir), 0o600)
}

func (c *Ceph) runToEnd(ctx context.Context, program string, args []string) error {
	command := exec.CommandContext(ctx, program, append([]string{"--conf", c.configPath()}, args...)...)
	output, err := command.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", command, err, output)
	}
	return nil
}

// startDaemon waits until it listens, unless the address is empty.
func (c *Ceph) startDaemon(address, program string, args []string) error {
	command := exec.Command(program, append([]string{"--conf", c.configPath(), "--foreground"}, args...)...)
	var daemon *Server
	var err error
	if address == "" {
		daemon, err = Start(c.dir, command)
	} else {
		daemon, err = Listening(c.dir, address, command)
	}
	if err == nil {
		c.daemons = append(c.daemons, daemon)
	}
	return err
}

// URL returns the gateway's.
func (*Ceph) URL() string { return "http://" + gatewayAddress }

// Stop loses all that was stored.
func (c *Ceph) Stop() {
	for _, daemon := range slices.Backward(c.daemons) {
		daemon.Kill()
	}
}
