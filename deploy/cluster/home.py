"""Writes a HADOOP_HOME: the launcher, the configuration and the streaming jar."""

import shlex
import shutil
from xml.sax.saxutils import escape

from deploy.cluster.layout import Layout
from deploy.cluster.properties import INCLUDE, Properties, site_files
from deploy.cluster.software import Software, jdk

_LAUNCHER = """\
#!/bin/sh
# The commands of Hadoop's own launcher that need no more than its jars.
command=${{1:?usage: hadoop fs|jar|job|version|classpath|CLASSNAME [ARGUMENT...]}}
shift
case $command in
    classpath) echo {conf} && exit ;;
    fs) class=org.apache.hadoop.fs.FsShell ;;
    jar) class=org.apache.hadoop.util.RunJar ;;
    job) class=org.apache.hadoop.mapred.JobClient ;;
    version) class=org.apache.hadoop.util.VersionInfo ;;
    *) class=$command ;;
esac
exec {java} @{conf}/jvm.options -Xmx512m $HADOOP_CLIENT_OPTS "$class" "$@"
"""

_LOGGING = """\
log4j.rootLogger=INFO,console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.target=System.err
log4j.appender.console.layout=org.apache.log4j.PatternLayout
log4j.appender.console.layout.ConversionPattern=%d{ISO8601} %p %c{2}: %m%n
log4j.logger.org.apache.hadoop.util.NativeCodeLoader=ERROR
log4j.logger.org.apache.hadoop.hdfs.server.namenode.FSNamesystem.audit=WARN
"""


def write(layout: Layout, software: Software, *jvm_options: str) -> None:
    tools = layout.home / "share/hadoop/tools/lib"
    shutil.rmtree(tools, ignore_errors=True)
    for directory in (layout.launcher.parent, tools):
        directory.mkdir(parents=True, exist_ok=True)
    for jar in software.jars():
        if jar.name.startswith("hadoop-streaming"):
            shutil.copy(jar, tools)
    options = list(jvm_options)
    if layout.kind == "kerberos":
        options.append(f"-Djava.security.krb5.conf={layout.kerberos}/krb5.conf")
    for conf in (layout.conf, layout.node_conf):
        for pages in ("hdfs", "datanode", "static"):  # HDFS needs the directories; its jar has none
            (conf / "webapps" / pages).mkdir(parents=True, exist_ok=True)
        sites = site_files(layout, for_client=conf == layout.conf)
        files = {name: _xml(properties) for name, properties in sites.items()}
        files["log4j.properties"] = _LOGGING
        files["jvm.options"] = "\n".join([*software.options(conf), *options, ""])
        files["server.options"] = "\n".join([*software.server_options(), ""])
        for name, content in files.items():
            (conf / name).write_text(content)
    java = shlex.quote(str(jdk() / "bin/java"))
    layout.launcher.write_text(_LAUNCHER.format(java=java, conf=layout.conf))
    layout.launcher.chmod(0o755)


def _xml(properties: Properties) -> str:
    lines = [
        f'  <xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{value}"/>\n'
        if name == INCLUDE
        else f"  <property><name>{name}</name><value>{escape(str(value))}</value></property>\n"
        for name, value in properties.items()
    ]
    return f"<configuration>\n{''.join(lines)}</configuration>\n"
