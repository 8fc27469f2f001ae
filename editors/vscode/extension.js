// Starts `pqmc lsp` for .pqm files.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {vscode.ExtensionContext} context */
exports.activate = async (context) => {
  /** @type {string} */
  const command = vscode.workspace.getConfiguration("pqmc").get("path") || "pqmc";
  const fileEvents = vscode.workspace.createFileSystemWatcher("**/*.{pqm,csv,tsv,txt,json,xlsx,xls,ods}");
  const client = new LanguageClient(
    "pqmc",
    "pqmc",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "pqm" }], synchronize: { fileEvents } },
  );
  context.subscriptions.push(fileEvents, client);
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage("pqmc did not start. Put it on your PATH, or set pqmc.path.");
  }
};
