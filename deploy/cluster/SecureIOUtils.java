package org.apache.hadoop.io;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * Takes the place of Hadoop's class in the NodeManager of the Kerberos cluster.
 *
 * <p>That one checks a shuffled file's owner through Hadoop's native library, which Maven does not
 * have. Here all containers run as one Unix user, so there is nothing to check.
 */
public class SecureIOUtils {
  public static RandomAccessFile openForRandomRead(File f, String mode, String owner, String group)
      throws IOException {
    return new RandomAccessFile(f, mode);
  }

  public static FSDataInputStream openFSDataInputStream(File f, String owner, String group)
      throws IOException {
    return FileSystem.getLocal(new Configuration()).getRaw().open(new Path(f.getAbsolutePath()));
  }

  public static FileInputStream openForRead(File f, String owner, String group) throws IOException {
    return new FileInputStream(f);
  }

  public static FileOutputStream createForWrite(File f, int permissions) throws IOException {
    return new FileOutputStream(f);
  }
}
