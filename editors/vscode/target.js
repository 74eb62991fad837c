// Prints VS Code's name for the platform that an executable is built for, which need not be this one.

const { readFileSync } = require('node:fs');

function target(file) {
  if (file.toString('latin1', 0, 4) === '\x7fELF') {
    return { 0x3e: 'linux-x64', 0xb7: 'linux-arm64', 0x28: 'linux-armhf' }[file.readUInt16LE(18)];
  }
  if (file.toString('hex', 0, 4) === 'cffaedfe') {
    return { 0x01000007: 'darwin-x64', 0x0100000c: 'darwin-arm64' }[file.readUInt32LE(4)];
  }
  if (file.toString('latin1', 0, 2) === 'MZ') {
    return { 0x8664: 'win32-x64', 0xaa64: 'win32-arm64' }[file.readUInt16LE(file.readUInt32LE(60) + 4)];
  }
  return undefined;
}

const path = process.argv[2];
const name = target(readFileSync(path));
if (name) {
  console.log(name);
} else {
  console.error(`${path} is not an executable for a platform that VS Code runs on.`);
  process.exitCode = 1;
}
