@echo off
rem SPDX-License-Identifier: GPL-2.0-or-later
rem Installs oledshark for the present user, who needs no administrator rights.
rem   install [WIRESHARK-FOLDER]
rem   install /uninstall
setlocal
set "programs=%LOCALAPPDATA%\Programs\oledshark"
set "personal=%APPDATA%\Wireshark"
if /i "%~1"=="/uninstall" goto uninstall

set "tshark=%~1\tshark.exe"
if not "%~1"=="" goto search_done
set "tshark=%ProgramFiles%\Wireshark\tshark.exe"
if exist "%tshark%" goto search_done
for %%f in (tshark.exe) do set "tshark=%%~$PATH:f"
:search_done

if not exist "%~dp0oledcap.exe" goto not_unpacked
if not exist "%programs%" mkdir "%programs%"
if /i not "%~dp0"=="%programs%\" xcopy "%~dp0*" "%programs%" /e /i /q /y >nul
if errorlevel 1 goto failed
echo The programs and the manual are in "%programs%".
echo To run them by name, add that folder to Path under "Edit environment variables for your account".
if not exist "%tshark%" goto no_wireshark

rem Its first line is like "TShark (Wireshark) 4.4.9 (v4.4.9-0-g...)."
set "series="
"%tshark%" --version >"%programs%\wireshark-version.txt"
for /f "usebackq tokens=3,4 delims=. " %%a in ("%programs%\wireshark-version.txt") do if not defined series set "series=%%a.%%b"
if not exist "%~dp0plugins\%series%\epan\oled.dll" goto no_series

for %%d in (plugins\%series%\epan extcap profiles) do if not exist "%personal%\%%d" mkdir "%personal%\%%d"
copy /y "%~dp0plugins\%series%\epan\oled.dll" "%personal%\plugins\%series%\epan" >nul
if errorlevel 1 goto failed
for %%f in (oledcap.exe glib-2.0-0.dll) do copy /y "%~dp0%%f" "%personal%\extcap" >nul
if errorlevel 1 goto failed
if not exist "%personal%\profiles\oledshark" xcopy "%~dp0profile" "%personal%\profiles\oledshark" /i /q >nul
echo The plugin for Wireshark %series%, the capture interfaces and the profile are in "%personal%".
exit /b 0

:not_unpacked
echo Unpack the whole zip first.
exit /b 2
:no_wireshark
echo Wireshark was not found, so there is no plugin. Install it with TShark and run this again, or name its folder.
exit /b 2
:no_series
echo There is no plugin for Wireshark %series%. This zip has one for each folder in "%~dp0plugins".
exit /b 2
:failed
echo A file could not be copied or removed. Close Wireshark and our programs, and run this again.
exit /b 2

rem The profile stays, since it may hold the user's own changes.
:uninstall
if exist "%personal%\plugins" cd /d "%personal%\plugins"
for /d %%s in (*) do if exist "%personal%\plugins\%%s\epan\oled.dll" del "%personal%\plugins\%%s\epan\oled.dll"
for %%f in (oledcap.exe glib-2.0-0.dll) do if exist "%personal%\extcap\%%f" del "%personal%\extcap\%%f"
for /d %%s in (*) do if exist "%personal%\plugins\%%s\epan\oled.dll" goto failed
echo oledshark is removed. Its profile stays in "%personal%\profiles\oledshark".
cd /d "%LOCALAPPDATA%"
if exist "%programs%" rmdir /s /q "%programs%" & exit /b 0
