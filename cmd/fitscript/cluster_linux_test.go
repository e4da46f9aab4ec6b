package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The node claims two CPUs whatever the machine has.
const slurmConf = `ClusterName=test
SlurmctldHost=%[1]s(127.0.0.1)
SlurmctldPort=%[2]d
SlurmdPort=%[3]d
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=%[4]s
SlurmdUser=%[4]s
AuthType=auth/munge
CredType=cred/munge
AuthInfo=socket=%[5]s/munge.socket
StateSaveLocation=%[5]s/state
SlurmdSpoolDir=%[5]s/spool
SlurmctldPidFile=%[5]s/slurmctld.pid
SlurmdPidFile=%[5]s/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
`

// unavailable skips the test, unless the environment insists on it, as .ci/run does.
func unavailable(t *testing.T, reason string) {
	t.Helper()
	if os.Getenv("FITSCRIPT_SLURM") == "required" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// startCluster runs private daemons on loopback until the test ends, and points Slurm's
// commands at them alone.
func startCluster(t *testing.T) {
	t.Helper()
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if slices.ContainsFunc([]string{"SLURM", "SBATCH_", "SQUEUE_", "SCANCEL_", "SINFO_"}, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			t.Setenv(name, "") // which restores it afterwards
			must(t, os.Unsetenv(name))
		}
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch", "squeue", "scancel", "sinfo"} {
		if _, err := exec.LookPath(program); err != nil {
			unavailable(t, "Slurm is not installed: there is no "+program)
		}
	}
	me, noUser := user.Current()
	host, noHost := os.Hostname()
	if must(t, errors.Join(noUser, noHost)); me.Uid != "0" {
		unavailable(t, "slurmd needs root to start jobs")
	}
	// Under NoInAddrAny the daemons listen at the address of the host's name.
	if addresses, err := net.LookupIP(host); err != nil || slices.ContainsFunc(addresses, func(ip net.IP) bool { return ip.To4() != nil && !ip.Equal(net.IPv4(127, 0, 0, 1)) }) {
		unavailable(t, "the daemons would not keep to 127.0.0.1; make "+host+" a name of that address alone in /etc/hosts")
	}
	host, _, _ = strings.Cut(host, ".")

	// The path of a socket must be short, and munged wants it open to all.
	dir, err := os.MkdirTemp("", "slurm")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, errors.Join(os.Chmod(dir, 0o755), os.Mkdir(dir+"/state", 0o700), os.Mkdir(dir+"/spool", 0o700)))
	ports := freePorts(t)
	write(t, dir+"/slurm.conf", fmt.Sprintf(slurmConf, host, ports[0], ports[1], me.Username, dir))
	write(t, dir+"/munge.key", rand.Text()+rand.Text())
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")

	startDaemon(t, dir, "munged", "--foreground", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key", "--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/munged.seed")
	await(t, "munged", func() bool { _, err := os.Stat(dir + "/munge.socket"); return err == nil })
	startDaemon(t, dir, "slurmctld", "-D")
	startDaemon(t, dir, "slurmd", "-D", "-N", "localhost")
	await(t, "an idle node", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--format=%T").Output() // It fails until the controller is up.
		return string(state) == "idle\n"
	})
	t.Cleanup(func() {
		output(t, "scancel", "--partition=test")
		awaitQueue(t)
	})
}

func freePorts(t *testing.T) (ports [2]int) {
	t.Helper()
	for i := range ports {
		listener, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		must(t, err)
		defer func() { must(t, listener.Close()) }()
		ports[i] = listener.Addr().(*net.TCPAddr).Port
	}
	return ports
}

// startDaemon stops the daemon by its process id when the test ends, or if it dies.
func startDaemon(t *testing.T, dir, name string, args ...string) {
	t.Helper()
	log, err := os.Create(filepath.Join(dir, name+".log"))
	must(t, err)
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = dir, log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	must(t, errors.Join(cmd.Start(), log.Close()))
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // It may have ended already.
		impatient := time.AfterFunc(20*time.Second, func() { _ = cmd.Process.Kill() })
		defer impatient.Stop()
		if err := cmd.Wait(); t.Failed() {
			t.Logf("%s ended with %v:\n%s", name, err, read(t, log.Name()))
		}
	})
}

func await(t *testing.T, what string, isThere func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !isThere(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + what)
		}
	}
}

func awaitQueue(t *testing.T) {
	t.Helper()
	await(t, "an empty queue", func() bool {
		time.Sleep(200 * time.Millisecond)
		return output(t, "squeue", "--noheader") == ""
	})
}

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	text, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, text)
	}
	return string(text)
}
